"""The paper's experiments, one to a module. Each `run(splits)` returns a result that can show itself."""
