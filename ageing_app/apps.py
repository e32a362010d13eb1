import gc

from django.apps import AppConfig


class Config(AppConfig):
    name = "ageing_app"

    def ready(self) -> None:
        # At Python's 700, a large import spends a quarter of its time in collections that stop every thread.
        gc.set_threshold(10_000)
