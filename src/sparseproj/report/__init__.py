"""The findings as a PDF, a web page and Markdown, and publishing them."""
