"""What can be asked of a dataset next: the offers behind the workbench's Explore tab."""

from sparqlens.explore.asks import Asks

__all__ = ["Asks"]
