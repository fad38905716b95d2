"""One module or folder a page, each with `layout()` and `register(app)`."""
