// Ember's build replaces these at compile time. Only its test waiters ask, and they are not needed here.
export const macroCondition = (condition) => condition
export const isDevelopingApp = () => false
