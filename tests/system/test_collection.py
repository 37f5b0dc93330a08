"""pytest-xdist stops before any test unless all its workers collect the same ids."""

import re


def test_no_id_holds_raw_bytes_or_an_address(request):
    unstable = re.compile(r"\\x1f\\x8b|PK\\x03\\x04| at 0x[0-9a-f]+")
    assert [item.nodeid for item in request.session.items if unstable.search(item.nodeid)] == []
