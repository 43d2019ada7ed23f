// If the server stops answering, the figures on the page no longer follow the settings: say so.
(() => {
  const LOST =
    "The mortdash server did not answer, so the figures below may not match your settings. " +
    "Start it again if it has stopped, then reload this page. Your settings are kept in its address.";

  // Safari gives no status, so there only a request that got no response at all is noticed.
  function hasFailed({ responseStatus, responseStart }) {
    return responseStatus === undefined ? !responseStart : responseStatus < 200 || responseStatus >= 400;
  }

  new PerformanceObserver((requests) => {
    if (requests.getEntries().some((request) => request.name.includes("_dash-update-component") && hasFailed(request))) {
      document.getElementById("connection").textContent = LOST;
    }
  }).observe({ type: "resource" });
})();
