"""The syntax of afscript, in `afscript.lark`."""
