"""The language server: a thin layer over `check`, the catalog, completion and `fmt`."""
