"""The library under the flows. It never imports Prefect."""
