import { split } from 'sideload'

export const splitPersonName = split('people', {
  from: 'name',
  into: ['firstName', 'lastName'],
  separator: ' ',
})
