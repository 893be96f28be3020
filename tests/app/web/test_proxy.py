"""The page under a path prefix, behind nginx. The `page` fixture fails any request outside it."""

import shutil

import pytest
from playwright.sync_api import expect

from benchmarks.running import Program, answers, free_port, wait_for
from tests import sounds
from tests.app.web.visits import open_page

NGINX = """
daemon off; master_process off; pid nginx.pid; events {{}}
http {{
  access_log off;
  client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .;
  scgi_temp_path .;
  server {{ listen 127.0.0.1:{port}; location /tools/earmark/ {{ proxy_pass {service}/; }} }}
}}
"""


@pytest.fixture
def address(service, tmp_path):
    if not (nginx := shutil.which("nginx") or shutil.which("/usr/sbin/nginx")):
        pytest.skip("nginx is not installed")
    port = free_port()
    (tmp_path / "nginx.conf").write_text(NGINX.format(port=port, service=service.url))
    command = [nginx, "-p", str(tmp_path), "-c", "nginx.conf", "-e", "stderr"]
    with Program(command, tmp_path / "nginx.log"):
        address = f"http://127.0.0.1:{port}/tools/earmark/"
        wait_for(lambda: answers(address), "nginx")
        yield address


def test_the_page_works_under_a_prefix(page, address, tmp_path):
    open_page(page)
    page.set_input_files("#files", sounds.write(tmp_path / "a.wav", sounds.melody(1, seed=3)))
    expect(page.locator(".facts")).to_contain_text("0:01")
    page.get_by_role("button", name="Copy as curl").click()
    expect(page.locator(".curl")).to_contain_text(f"{address}classify?")
    expect(page.get_by_role("link", name="API")).to_have_js_property("href", f"{address}docs")
