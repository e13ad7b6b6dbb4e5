import pytest

from pclift.widgets import explore


@pytest.fixture
def closing():
    """Registers a widget to be closed when the test ends."""
    widgets = []

    def register(widget):
        widgets.append(widget)
        return widget

    yield register
    for widget in widgets:
        widget.close()


@pytest.fixture
def opened(closing):
    """`explore`, with the first graph solved."""

    def open_explorer(*args, **options):
        explorer = closing(explore(*args, **options))
        explorer.wait()
        return explorer

    return open_explorer
