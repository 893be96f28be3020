"""`/docs`: Swagger UI, arranged so that trying a file takes no scrolling."""

from fastapi import FastAPI, Request
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import HTMLResponse

ASSETS = "/static-offline-docs"

# Swagger UI has no option for the order, and puts the body and its button after all parameters.
_STYLE = """<style>
.opblock-post .opblock-body { display: flex; flex-direction: column }
.opblock-post .opblock-body > .opblock-section { display: contents }
.opblock-post .opblock-body > .opblock-description-wrapper { order: -3 }
.opblock-post .opblock-section-request-body { order: -2 }
.opblock-post .opblock-body > :is(.execute-wrapper, .btn-group) { order: -1 }
.opblock-post .parameters-container { max-height: 18em; overflow-y: auto }
</style>"""
_OPTIONS = {
    "validatorUrl": None,  # the default calls an outside service
    "tryItOutEnabled": True,
    "defaultModelsExpandDepth": 0,  # drawing every schema takes seconds
}


def add_reference(app: FastAPI) -> None:
    """Serve the page. Its scripts must be mounted at `ASSETS`."""

    @app.get("/docs", include_in_schema=False)
    async def reference(request: Request) -> HTMLResponse:
        root = request.scope.get("root_path", "")
        page = get_swagger_ui_html(
            openapi_url=f"{root}{app.openapi_url}",
            title=f"{app.title}'s API",
            swagger_js_url=f"{root}{ASSETS}/swagger-ui-bundle.js",
            swagger_css_url=f"{root}{ASSETS}/swagger-ui.css",
            swagger_favicon_url=f"{root}{ASSETS}/favicon.png",
            swagger_ui_parameters=_OPTIONS,
        )
        return HTMLResponse(bytes(page.body).decode().replace("</head>", f"{_STYLE}</head>"))
