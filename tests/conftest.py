import gc

from hypothesis import HealthCheck, settings

# Seeded, and never judged by the clock.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

# Stations are millions of lasting objects, which frequent collections would walk again and again.
gc.set_threshold(50_000, 20, 20)
