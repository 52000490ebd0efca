import html
import re

import pandas as pd
import pytest

import wqlib as wq


class User:
    """Works the explorer's widgets as a browser would. With no event loop, each step is whole."""

    def __init__(self, explorer):
        self.explorer, self.data_tab = explorer, explorer._data_tab

    @property
    def titles(self):
        return list(self.explorer._tabs.titles)

    @property
    def title(self):
        return self.titles[self.explorer._tabs.selected_index]

    def pane(self, title):
        return [self.data_tab, *self.explorer._panes][self.titles.index(title)]

    def tab(self, title, **controls):
        """Go to a tab, and put labels, text or numbers into its controls."""
        for name, value in controls.items():
            self.pane(title).form.controls[name].widget.value = value
        self.explorer._tabs.selected_index = self.titles.index(title)
        return self.pane(title)

    def choose(self, site=None, parameter=None):
        for picker, label in (self.explorer._site, site), (self.explorer._parameter, parameter):
            if label:
                picker.widget.value = label
        return self

    @staticmethod
    def upload(field, name, content):
        about = {"type": "", "size": len(content), "last_modified": pd.Timestamp("2024-01-01")}
        field.upload.value = ({"name": name, "content": memoryview(content), **about},)

    @staticmethod
    def text(widget):
        return html.unescape(re.sub("<[^>]*>", "", widget.value))


@pytest.fixture(scope="session")
def demo():
    return wq.read("wqlib:demo")


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Start an explorer in an empty folder, and return its user."""
    monkeypatch.chdir(tmp_path)
    explorers = []

    def make(*arguments, **options):
        explorers.append(wq.explore(*arguments, **options))
        return User(explorers[-1])

    yield make
    for explorer in explorers:
        explorer.close()
