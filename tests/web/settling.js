// Runs before each page's own scripts, so that a test can ask whether the page has finished reacting.
(() => {
  let [isLeaving, requests] = [false, 0];

  // Playwright waits for the link or the form that it clicks, but not for where a script then goes.
  navigation.addEventListener("navigate", ({ userInitiated, destination }) => {
    isLeaving ||= !userInitiated && !destination.sameDocument;
  });

  const { fetch } = window;
  window.fetch = (...asked) => {
    const reply = fetch(...asked);
    const ended = () => (requests -= 1);
    requests += 1;
    reply.then((response) => response.clone().blob()).then(ended, ended);
    return reply;
  };

  // A form stays busy while it puts a question or shows a secret, in a dialog that is made for that.
  const isAsking = () => document.querySelector("dialog[open]:not([id])");
  const isSending = () => document.querySelector("form[aria-busy]") && !isAsking();

  window.hasSettled = () => document.readyState === "complete" && !isLeaving && !requests && !isSending();
})();
