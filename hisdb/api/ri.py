"""Literature retention indices."""

from hisdb.api.operations import Operations, operation
from hisdb.workflows.ri import sources, windows


class RetentionIndices(Operations):
    import_ = operation(sources.import_files)
    window = operation(windows.window)
    check = operation(windows.check)
    list = operation(sources.list_sources)
    remove = operation(sources.remove_sources)


class RetentionIndexMethods(Operations):
    @property
    def ri(self) -> RetentionIndices:
        return RetentionIndices(self._session)
