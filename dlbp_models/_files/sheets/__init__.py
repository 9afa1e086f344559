"""CSV files and workbooks: file -> sheet of raw values -> table with named columns -> instance or plan, and back."""
