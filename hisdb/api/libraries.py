"""Spectral libraries and naming."""

from hisdb.api import Operations, operation
from hisdb.workflows.libraries import contents


class Libraries(Operations):
    import_ = operation(contents.import_library)
    list = operation(contents.list_libraries)
    show = operation(contents.show_library)
    remove = operation(contents.remove_from_library)
    export = operation(contents.export_library)


class LibraryOperations(Operations):
    @property
    def library(self) -> Libraries:
        return Libraries(self._session)
