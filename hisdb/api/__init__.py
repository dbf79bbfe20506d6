"""The Python API, a module for each subject. `Database` joins them."""
