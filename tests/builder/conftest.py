from tests.support.datasets import embedded, stores

__all__ = ["embedded", "stores"]
