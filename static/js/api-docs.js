const domNode = document.getElementById("docs");
// With no validator, the page asks nothing of any other host.
window.SwaggerUIBundle({ domNode, url: domNode.dataset.schema, validatorUrl: null, docExpansion: "none", tagsSorter: "alpha" });
