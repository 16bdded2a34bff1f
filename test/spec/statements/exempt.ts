const synchronous = 'Its case never arises: every write is committed before the response is sent.'
const noMetaOnly = 'Its case never arises: no write is answered with meta alone.'
const asAsked = 'Its case never arises: a relationship write makes the change that was asked for, or fails.'

/** The statements that no test stands for, each with the reason why it does not bind this server. */
export const exempt = {
  'request-content-type': 'It binds clients: it is about the header that they send.',
  'request-accept': 'It binds clients: it is about the header that they send.',
  'response-ignore-parameters': 'It binds clients: it is about how they read a response.',
  'resource-attributes-reserve-members':
    'The final 1.1 text dropped it, and allows any JSON in an attribute.',
  'create-responses-202': synchronous,
  'update-resource-202-status': synchronous,
  'updating-relationship-202-status': synchronous,
  'delete-202-status': synchronous,
  'update-resource-200-meta': noMetaOnly,
  'update-resource-200-meta-representation': noMetaOnly,
  'updating-relationship-200-meta': noMetaOnly,
  'updating-relationship-200-meta-content': noMetaOnly,
  'delete-200-status': noMetaOnly,
  'updating-relationship-200-status': asAsked,
  'updating-relationship-200-response': asAsked,
}
