"""The guided builder: steps in; a query in SPARQL and English, and the steps that may follow, out.

The design is that of "A SPARQL 1.1 Query Builder for the Data Analytics of Vanilla RDF Graphs", by
Sébastien Ferré. Sections, definitions and transformations that are cited by number are that paper's.
"""
