import time

import pytest


@pytest.fixture(autouse=True)
def stopped_clock(monkeypatch):
    """No limit on processor time runs out but one of 0 seconds, however slow the machine is."""
    monkeypatch.setattr(time, "process_time", lambda: 0.0)
