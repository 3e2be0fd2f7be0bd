import gc
import os
import shutil
import tempfile

from hypothesis import HealthCheck, settings

# Seeded, and never judged by the clock.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

# Stations are millions of lasting objects, which frequent collections would walk again and again.
gc.set_threshold(50_000, 20, 20)


def pytest_configure(config):
    """A cache of this run's own, which its workers and their processes share."""
    if not hasattr(config, "workerinput"):
        folder = os.environ["VIALIBERA_CACHE"] = tempfile.mkdtemp(prefix="vialibera-cache-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))
