model: paper
beam: 1000
