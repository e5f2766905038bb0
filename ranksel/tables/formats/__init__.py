"""Any format of file, as rows of text."""
