// If the server stops answering, the figures on the page no longer follow the settings: say so.
(() => {
  const send = window.fetch.bind(window);

  function lost() {
    document.getElementById("connection").textContent =
      "The mortdash server did not answer, so the figures below may not match your settings. " +
      "Start it again if it has stopped, then reload this page. Your settings are kept in its address.";
  }

  window.fetch = (address, options) => {
    const sent = send(address, options);
    if (String(address).includes("_dash-update-component")) {
      sent.then((response) => response.ok || lost(), lost);
    }
    return sent;
  };
})();
