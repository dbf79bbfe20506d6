"""The database in a browser (`server.serve`), and a folder that reports for itself (`watching.watch`)."""
