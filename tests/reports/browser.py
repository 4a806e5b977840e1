"""Open a report in Chromium and list what is wrong with it."""

import shutil

# Texts of one figure whose boxes overlap, or that reach out of it. Slanted texts have no tight box.
_CLASHES = """() => [...document.querySelectorAll("svg")].flatMap(svg => {
    const frame = svg.getBoundingClientRect();
    const texts = [...svg.querySelectorAll("text")]
        .filter(text => !/rotate\\(-45/.test(text.getAttribute("transform")))
        .map(text => [text.textContent, text.getBoundingClientRect()]);
    const shared = (a, b) => Math.min(Math.min(a.right, b.right) - Math.max(a.left, b.left),
                                      Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top));
    return texts.flatMap(([name, a], i) => [
        ...texts.slice(0, i).filter(([, b]) => shared(a, b) > 1.5).map(([other]) => `${name} over ${other}`),
        ...(a.left < frame.left - 1 || a.right > frame.right + 1 ? [`${name} is cut off`] : []),
    ]);
})"""
_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def inspect(path, visit=lambda page: None, width=1280):
    from playwright.sync_api import sync_playwright

    faults = []

    def admit(route):
        if route.request.url == path.as_uri():
            route.continue_()
        else:
            faults.append(f"request: {route.request.url}")
            route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_FLAGS)
        page = browser.new_page(viewport={"width": width, "height": 900})
        page.route("**/*", admit)
        page.on("console", lambda message: faults.append(f"console: {message.text}"))
        page.on("pageerror", lambda error: faults.append(f"error: {error}"))
        page.goto(path.as_uri(), timeout=120_000)
        if page.locator("#explorer-map").count():
            page.wait_for_selector("#explorer-map[data-ready]")
        faults += page.evaluate(_CLASHES)
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            faults.append("the page is wider than the window")
        visit(page)
        browser.close()
    return faults
