import { byHost } from 'sideload'
import { site } from 'sideload/site'
import api from './api.ts'

export default byHost({ api, site: site(api) })
