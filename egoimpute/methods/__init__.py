"""One module a method; `table` names them."""
