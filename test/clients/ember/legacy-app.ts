// Ember Data's models, adapter and serializer, as an application would declare them.
import '@warp-drive/ember/install'
import { Container, Registry } from '@ember/-internals/container'
import { setOwner } from '@ember/owner'
import { JSONAPICache } from '@warp-drive/json-api'
import { useLegacyStore } from '@warp-drive/legacy'
import { JSONAPIAdapter } from '@warp-drive/legacy/adapter/json-api'
import Model, { attr, belongsTo, hasMany } from '@warp-drive/legacy/model'
import { JSONAPISerializer } from '@warp-drive/legacy/serializer/json-api'
import { StringTransform } from '@warp-drive/legacy/serializer/transform'

const lazy = (inverse) => ({ async: true, inverse })

const model = (fields) => Model.extend(fields)

const blogModels = () => ({
  article: model({
    title: attr('string'),
    body: attr('string'),
    status: attr('string'),
    publishedAt: attr(),
    createdAt: attr(),
    updatedAt: attr(),
    byline: attr('string'),
    author: belongsTo('person', lazy('articles')),
    comments: hasMany('comment', lazy('article')),
    // With an inverse, loading one tag's articles would have each of them saved with that tag alone.
    tags: hasMany('tag', lazy(null)),
  }),
  person: model({ lastName: attr('string'), articles: hasMany('article', lazy('author')) }),
  comment: model({
    body: attr('string'),
    createdAt: attr(),
    article: belongsTo('article', lazy('comments')),
    author: belongsTo('person', lazy(null)),
  }),
  tag: model({ name: attr('string'), articles: hasMany('article', lazy(null)) }),
})

const pressModels = () => ({
  post: model({ title: attr('string'), starRating: attr(), sideNotes: hasMany('side-note', lazy('post')) }),
  'side-note': model({ bodyText: attr('string'), post: belongsTo('post', lazy('sideNotes')) }),
})

class ApplicationSerializer extends JSONAPISerializer {
  keyForAttribute = (key) => key
  keyForRelationship = (key) => key
}

class ApplicationAdapter extends JSONAPIAdapter {
  async findHasMany(_store, _snapshot, url) {
    const document = await this.ajax(url, 'GET')
    while (document.links.next) {
      const { data, links } = await this.ajax(document.links.next, 'GET')
      document.data.push(...data)
      document.links = links
    }
    return document
  }
}

function createStore(models, Adapter, Serializer, settings) {
  const registry = new Registry()
  const owner = {
    lookup: (name) => container.lookup(name),
    factoryFor: (name) => container.factoryFor(name),
  }
  const container = new Container(registry, { owner })
  for (const [name, each] of Object.entries(models)) registry.register(`model:${name}`, each)
  registry.register('adapter:application', Adapter)
  registry.register('transform:string', StringTransform)
  registry.register('serializer:application', Serializer)
  const Store = useLegacyStore({ linksMode: false, legacyRequests: true, cache: JSONAPICache })
  const store = new Store()
  registry.register('service:store', store, { instantiate: false })
  setOwner(store, owner)
  Object.assign(store.adapterFor('application'), settings)
  return store
}

export const blogStore = (settings) =>
  createStore(blogModels(), ApplicationAdapter, ApplicationSerializer, settings)

/** With the adapter and the serializer as they come. */
export const pressStore = (settings) =>
  createStore(pressModels(), JSONAPIAdapter, JSONAPISerializer, settings)
