"""The library under the flows: inputs, emissions, allocation, exports and review. It never imports Prefect."""
