"""The numpy evaluator."""
