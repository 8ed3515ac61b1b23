"""One picture in each file, as HTML or SVG. All of users' text goes in through `markup`."""
