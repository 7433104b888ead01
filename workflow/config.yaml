# An example, with paths from the checkout's root. See docs/cluster.md.
cellweave: node dist/node/cli.js
results: results
threads: 2
mem_mb: 4000

datasets:
  dendritic:
    files: [public/demos/dendritic.h5ad.gz]
    batch: batch
    label: cell_type

methods:
  fastmnn:
  harmony:
    theta: [1, 4]
