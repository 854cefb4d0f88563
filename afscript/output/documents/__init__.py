"""Files for a paper: Word, HTML, LaTeX, Markdown and Excel, and the report."""
