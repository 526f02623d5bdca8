// The document comes as JSON, so its text is never read as markup.
#let doc = json(bytes(sys.inputs.document))
#let (ink, muted, ground) = ("#1c2733", "#566372", "#e8edf2").map(rgb)

#set document(title: doc.title)
#set text(
  font: ("Arial", "Liberation Sans", "Helvetica", "DejaVu Sans", "Libertinus Serif"),
  size: 9.5pt, lang: doc.lang, fill: ink, hyphenate: false,
)
#set page(paper: "a4", margin: (x: 18mm, top: 16mm, bottom: 20mm), footer: context text(
  7.5pt, muted, grid(columns: (1fr, auto), doc.footer, counter(page).display("1 / 1", both: true)),
))
#set par(spacing: 0.9em)
#show heading: set text(12pt)
#show heading: set block(above: 1.5em, below: 0.8em)
#show table: set text(8pt)

#let picture((title, svg)) = {
  block(below: 0.6em, strong(title))
  image(bytes(svg), format: "svg", width: 100%, alt: title)
}

#let cell(value) = if type(value) == str { value } else if value.svg != "" {
  image(bytes(value.svg), format: "svg", width: 28mm)
} else {
  value.text
  if value.below != "" { linebreak() + text(6.5pt, muted, value.below) }
}

#let laid-out(part, first, others) = table(
  columns: (first,) + (others,) * (part.head.len() - 1),
  align: (x, _) => horizon + if x > 0 and part.numbers { right } else { left },
  stroke: (_, _) => (bottom: 0.5pt + ground),
  fill: (_, y) => if y == 0 { ground },
  inset: 4pt,
  table.header(..part.head.map(strong)),
  ..part.rows.flatten().map(cell),
)

// The first column takes the spare room. Where there is none, all wrap, or it would be overwritten.
#let rows(part) = if part.numbers { laid-out(part, auto, 1fr) } else {
  layout(page => {
    let has-room = measure(laid-out(part, auto, auto)).width < page.width
    laid-out(part, if has-room { 1fr } else { auto }, auto)
  })
}

#let layouts = (
  heading: part => heading(part.text),
  headline: part => block(above: 1em, below: 1em, text(17pt, strong(part.text))),
  cards: part => block(below: 1.2em, grid(
    columns: (1fr,) * part.items.len(), gutter: 2mm, fill: ground, inset: 7pt,
    ..part.items.map(((value, label)) => text(14pt, strong(value)) + linebreak() + text(8pt, label)),
  )),
  folded: _ => none,
  answer: part => par(text(11.5pt, part.text)),
  paragraph: part => par(part.text),
  hint: part => par(text(8pt, muted, part.text)),
  warning: part => block(width: 100%, inset: 6pt, fill: rgb("#fff3d6"), strong(part.text)),
  "break": _ => pagebreak(),
  points: part => text(8.5pt, list(..part.items)),
  figures: part => block(breakable: false, above: 1.2em, grid(
    columns: (1fr,) * calc.max(part.items.len(), 1), gutter: 4mm, ..part.items.map(picture),
  )),
  panels: part => block(breakable: false, text(7.5pt, stack(..part.items.map(picture)))),
  table: rows,
)

#block(below: 0.8em, text(19pt, rgb("#12344d"), strong(doc.title)))
#block(below: 1.3em, text(11pt, muted, doc.subtitle))
#for part in doc.blocks { layouts.at(part.kind)(part) }
