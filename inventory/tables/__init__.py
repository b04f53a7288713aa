"""From any file to typed cells, and back. It knows nothing of stoves or of Korea's places."""

from inventory.tables.finding import read_table
from inventory.tables.headings import Column, key
from inventory.tables.numbers import clean
from inventory.tables.table import Table
from inventory.tables.write import as_text, write_csv

__all__ = ["Column", "Table", "as_text", "clean", "key", "read_table", "write_csv"]
