"""The operator's console: a page and the JSON API that it uses."""
