from inventory.gridding.weights import overlap_weights

__all__ = ["overlap_weights"]
