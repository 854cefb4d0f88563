"""The only kinds of file that a script may write, by statement."""

WRITES = {
    "export": (".csv", ".xlsx", ".md", ".tex", ".docx", ".json"),
    "save": (".csv", ".parquet", ".dta", ".sav"),
    "plot": (".png", ".svg", ".pdf"),
    "report": (".html", ".docx"),
    "history": (".afs",),
}
