"""Files in and out: the reader of prices and scenarios, the writer of tables, and the loader of saved models."""
