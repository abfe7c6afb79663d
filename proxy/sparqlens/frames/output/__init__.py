"""An answer as a typed table: pandas, Arrow, Polars or Parquet. None of them is imported until it is used."""

from sparqlens.frames.output.result import HttpClientDataFormat, Result

__all__ = ["HttpClientDataFormat", "Result"]
