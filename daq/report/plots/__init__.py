"""How the report's figures are drawn, on the page and as files."""
