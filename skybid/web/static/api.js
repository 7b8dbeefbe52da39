// The OpenAPI page. A token in the address's fragment authorises it.
"use strict";

const swagger = SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#api",
  validatorUrl: null,
  tryItOutEnabled: true,
  onComplete: () => location.hash && swagger.preauthorizeApiKey("HTTPBearer", location.hash.slice(1)),
});
