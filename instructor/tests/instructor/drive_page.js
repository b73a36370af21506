// Uses the report as a reader would, and leaves what it saw at the end of the page.
{
  const all = (selector) => [...document.querySelectorAll(selector)];
  const texts = (selector) => all(selector).filter((it) => it.checkVisibility()).map((it) => it.textContent);
  const scores = () => texts("#table tbody td.number").join(" ");
  const type = (words) => {
    all("#search")[0].value = words;
    all("#search")[0].dispatchEvent(new Event("input"));
  };
  const seen = { title: document.title, images: document.images.length };
  seen.histogram = texts("#histogram b").join(" ");
  seen.firstPassRate = texts("#groups .number")[0];
  all("#table th.number button")[0].click();
  seen.ascending = scores();
  all("#table th.number button")[0].click();
  seen.descending = scores();
  type("not MASKED");
  seen.byMistake = texts("#shown")[0];
  type("zoe");
  seen.withoutAccent = scores();
  all("#table tbody tr:not([hidden]) button")[0].click();
  seen.openedFeedback = /75 of 100 points[^]*<\/template><script>/.test(texts("dialog pre")[0]);
  const [feedback, source] = all("dialog pre").map((it) => it.getBoundingClientRect());
  seen.sourceIsBeside = /^ +1 +pub fn decode/.test(texts("#source pre")[0]) && source.left >= feedback.right;
  seen.columns = texts("#table th").join("|");
  all("dialog button")[0].click();
  seen.closed = texts("dialog pre").length === 0;
  document.body.appendChild(document.createElement("samp")).textContent = JSON.stringify(seen);
}
