"""The file that `save` writes and `load` reads; docs/saving.md defines it."""
