"""The run on disk, in every format version: its files, tables and stored transfers."""
