"""What the explorer does in the page itself, because the kernel may be busy or ipywidgets falls short.

- When a control changes the system, the verdict fades at once. It stays faded until the kernel has answered a
  message that was sent after the change, and from then on the kernel fades it if that is still needed.
- A number that is typed beside a slider is taken as it is. ipywidgets would move it to the slider's nearest
  step, and would read 22,5 as 22.
- Tabs that are first drawn out of sight, as after a reload, do not react to clicks. The kernel is then asked
  to choose the tab.
"""

from typing import Any

import ipywidgets

from pclift.widgets._component import Script, static


class PageScript(Script):
    _esm = static("page.js")

    def __init__(self, tabs: ipywidgets.Tab) -> None:
        super().__init__(layout={"display": "none"})
        self._tabs = tabs
        self.on_msg(self._answer)

    def _answer(self, _widget: object, message: dict[str, Any], _buffers: object) -> None:
        if message.get("tab") in range(len(self._tabs.children)):
            self._tabs.selected_index = message["tab"]
        elif "change" in message:
            self.send(message)
