"""A frame's table in the forms that Virtuoso computes rightly. Each fault was seen on 7.2.5.

The dialect's `adapt` is made for analytic queries: it hides every filter from the optimiser, so that no index
serves it, and fences every `OPTIONAL`. A frame is mostly patterns, and these rules leave those alone.
"""

from sparqlens.frames.query.virtuoso.fences import with_fences
from sparqlens.frames.query.virtuoso.summaries import summarize

__all__ = ["summarize", "with_fences"]
