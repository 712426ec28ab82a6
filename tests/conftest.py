import os

from hypothesis import settings

settings.register_profile("quick", max_examples=25, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

os.environ["EVILIB_PROGRESS"] = "0"
os.environ.pop("EVILIB_STORE", None)


def pytest_pyfunc_call():
    # A warm pool starts afresh when the environment changes, and this changes with every test.
    os.environ.pop("PYTEST_CURRENT_TEST", None)
