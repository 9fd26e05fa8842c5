import io

import pytest


@pytest.fixture
def read(local):
    def import_text(text, **options):
        content = text.encode() if isinstance(text, str) else text
        import_text.report = local.import_file(io.BytesIO(content), "r", **options)
        return local.export_columns("r")

    return import_text
