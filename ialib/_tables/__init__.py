"""Files in and out: bytes (text, workbook) → headers and columns → items (table) → load; and save."""
