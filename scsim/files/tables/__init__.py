"""From bytes to tables: files, sheets, headings and numbers."""
