import { Hono } from 'hono'
import { byHost } from 'sideload'
import api from './api.ts'

export default byHost({ api, site: new Hono() })
