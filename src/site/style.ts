import { baseStylesheet } from '../render/html/style.ts'

export const siteStylesheet = `${baseStylesheet}
:root { --width: 64rem }
.hero { padding: clamp(1rem, 5vw, 3.5rem) 0 .5rem }
.hero h1 { font-size: clamp(1.9rem, 6vw, 3rem); letter-spacing: -.02em; line-height: 1.15 }
.hero .prose { margin-top: .7rem; font-size: 1.2rem }
.actions { display: flex; flex-wrap: wrap; gap: .6rem; margin: 1.6rem 0 }
.actions a { padding: .55rem 1.1rem; font-weight: 600; border: 1px solid var(--line); border-radius: .55rem }
.actions a:first-child { color: var(--paper); background: var(--link); border-color: var(--link) }
.versions { margin: 0; padding: 0; list-style: none }
.versions li { display: flex; flex-wrap: wrap; gap: .3rem 1.2rem; align-items: baseline; padding: .55rem 0; border-top: 1px solid var(--line) }

#reference { max-width: calc(var(--width) + 2rem); margin: 0 auto 3rem }
#reference .wrapper { padding: 0 1rem }
#reference .info { margin: 2rem 0 1rem }
#reference .scheme-container { margin: 0; padding: 1rem 0; background: none; box-shadow: none }
#reference .opblock-tag { font-size: 1.15rem }
#reference .parameters textarea { min-height: 3rem }
`
