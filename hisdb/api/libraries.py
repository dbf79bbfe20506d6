"""Spectral libraries, and naming."""

from hisdb.api.operations import Operations, operation
from hisdb.workflows.libraries import contents, naming, replicates


class Libraries(Operations):
    import_ = operation(contents.import_library)
    list = operation(contents.list_libraries)
    show = operation(contents.show_library)
    add = operation(replicates.add_replicates)
    search = operation(naming.search_library)
    remove = operation(contents.remove_from_library)
    export = operation(contents.export_library)


class LibraryMethods(Operations):
    identify = operation(naming.identify)
    forget_names = operation(naming.forget_names)
    getid = operation(replicates.getid)
    check_standard = operation(replicates.check_standard)

    @property
    def library(self) -> Libraries:
        return Libraries(self._session)
