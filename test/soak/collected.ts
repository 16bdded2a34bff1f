/** Runs in workerd: `/__collect` collects garbage, which workerd's inspector does not do on request. */
export const collected = (app) => ({
  fetch(request, env, context) {
    if (!request.url.endsWith('/__collect')) return app.fetch(request, env, context)
    for (let pass = 0; pass < 3; pass++) gc()
    return new Response()
  },
})
