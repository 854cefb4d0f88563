"""The language described once, as data. Checking, help, completion and the reference page all read it."""
