"""Trees on clones whose prevalences are measured. Node 0 is the root, and a tree is each node's parent."""
