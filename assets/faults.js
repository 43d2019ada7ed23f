// A setting that cannot be used has one message. It is put beside the control, if this view has that control.
(() => {
  const WIDTH = 340;
  let opened = null;

  function place() {
    const message = document.querySelector("#banner-card [data-setting]");
    const control = message && document.getElementById(message.dataset.setting);
    const isHere = control && !control.closest("[hidden], [role=tabpanel][style*='none']") && !control.closest(".presenting");
    for (const other of document.querySelectorAll(".at-fault")) if (other !== control) other.classList.remove("at-fault");
    if (!isHere) return void (message?.classList.remove("beside"), (opened = null));
    // Its fold is opened once, so that the user can close it again.
    if (opened !== control) for (let fold = control; (fold = fold.parentElement.closest("details")); ) fold.open = true;
    opened = control;
    const box = control.getBoundingClientRect();
    const isSeen = control.checkVisibility() && box.top > 40 && box.bottom < window.innerHeight;
    control.classList.add("at-fault");
    message.classList.toggle("beside", isSeen);
    message.style.setProperty("--left", `${Math.min(box.left, window.innerWidth - WIDTH - 20)}px`);
    const hasRoomBelow = box.bottom + message.offsetHeight < window.innerHeight;
    message.style.setProperty("--top", `${hasRoomBelow ? box.bottom + 6 : box.top - message.offsetHeight - 24}px`);
  }

  window.whenThePageChanges(place);
  window.addEventListener("scroll", place, true);
})();
