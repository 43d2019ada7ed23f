// A file far over the limit would stall the browser before the server could refuse it, so say so at once.
(() => {
  function check(event) {
    const zone = event.target.closest?.("[data-largest-file]");
    if (!zone) return;
    const files = [...(event.dataTransfer ?? event.target).files];
    const { largestFile, largestDrop } = zone.dataset;
    const large = files.find((file) => file.size > largestFile);
    const total = files.reduce((sum, file) => sum + file.size, 0);
    const problem = large
      ? `${large.name} is over the limit of ${largestFile / 1e6} MB a file. Zip it, or remove the series that you do not need.`
      : total > largestDrop ? `These files are over the limit of ${largestDrop / 1e6} MB together. Drop fewer.` : "";
    zone.querySelector(".upload-refusal").textContent = problem;
    if (problem) {
      event.preventDefault();
      event.stopImmediatePropagation();
      if (event.target.type === "file") event.target.value = "";
    }
  }
  window.addEventListener("change", (event) => event.target.type === "file" && check(event), true);
  window.addEventListener("drop", check, true);
})();
