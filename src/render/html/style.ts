export const stylesheet = `
:root { color-scheme: light dark; --ink: light-dark(#1c2430, #e4e8ee); --soft: light-dark(#5a6575, #9ba6b6);
  --paper: light-dark(#fff, #14181f); --tint: light-dark(#f4f6f9, #1c222c); --line: light-dark(#dde2ea, #2e3745);
  --link: light-dark(#0b57c2, #85b6ff); --bad: light-dark(#b3261e, #ff9d94) }
* { box-sizing: border-box }
body { margin: 0; font: 15px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--paper) }
a { color: var(--link); text-decoration: none } a:hover { text-decoration: underline }
header, main { padding: .8rem max(1rem, 50vw - 42rem) }
header { display: flex; flex-wrap: wrap; gap: .4rem 1.5rem; align-items: baseline; background: var(--tint); border-bottom: 1px solid var(--line) }
header > a { margin-right: auto; font-weight: 650; color: inherit }
nav { display: flex; flex-wrap: wrap; gap: .25rem; align-items: baseline; font-size: .87rem }
nav > span, .soft { color: var(--soft) }
nav > span { margin-right: .2rem }
nav a { padding: .2rem .55rem; border-radius: 1rem }
nav a[aria-current] { color: var(--paper); background: var(--ink) }
h1 { margin: .6rem 0; font-size: 1.5rem; overflow-wrap: anywhere } h2 { margin: 2rem 0 .5rem; font-size: 1.05rem }
.bar { display: flex; flex-wrap: wrap; gap: .6rem 1.5rem; align-items: center; justify-content: space-between; margin: .8rem 0 }
.bar nav a { border: 1px solid var(--line) }
form { display: flex; gap: .4rem }
input, button { min-width: 0; padding: .3rem .7rem; font: inherit; color: inherit; background: var(--paper); border: 1px solid var(--line); border-radius: .4rem }
button { flex: none; background: var(--tint); cursor: pointer }
.table { overflow-x: auto; border: 1px solid var(--line); border-radius: .5rem }
table { width: 100%; border-collapse: collapse }
th, td { padding: .45rem .7rem; text-align: left; vertical-align: top }
th { font-size: .85rem; font-weight: 600; white-space: nowrap; color: var(--soft); background: var(--tint) }
tr + tr, thead + tbody { border-top: 1px solid var(--line) }
tbody th { width: 1% }
td { overflow-wrap: break-word } td a + a { margin-left: .4em }
.text { white-space: pre-wrap; overflow-wrap: anywhere }
.many { font-size: .92rem } .many td a, time { white-space: nowrap }
.many .text { display: -webkit-box; -webkit-box-orient: vertical; -webkit-line-clamp: 3; min-width: 12rem; overflow: hidden }
code, pre { font: .86rem/1.5 ui-monospace, monospace; overflow-wrap: anywhere }
pre { margin: 0; padding: .8rem; white-space: pre-wrap; background: var(--tint); border-radius: .5rem }
.error { margin: 1rem 0; padding: .1rem 1rem; border-left: 4px solid var(--bad); background: var(--tint) }
.error h2 { margin-top: .8rem; color: var(--bad) } .error p { overflow-wrap: anywhere }
@media (max-width: 40rem) {
  header > a { flex-basis: 100% }
  nav a { padding: .35rem .6rem }
  .many thead { display: none }
  .many tbody, .many tr { display: block; border-top: 0 } .many tr { padding: .5rem 0 } .many tr + tr { border-top: 1px solid var(--line) }
  .many td { display: grid; grid-template-columns: 6.5rem minmax(0, 1fr); padding: .15rem .7rem }
  .many td::before { content: attr(data-name); font-size: .85rem; color: var(--soft) }
  .many .text { min-width: 0 }
}
`
