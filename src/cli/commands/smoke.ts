export async function listCollections(base: string): Promise<string[]> {
  const { links } = (await (await fetch(base)).json()) as { links: Record<string, string> }
  return Object.values(links)
}
