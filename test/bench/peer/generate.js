// What `zen generate` does, without the command line's telemetry and its download of Prisma's engines.
import { loadDocument } from '@zenstackhq/language'
import { TsSchemaGenerator } from '@zenstackhq/sdk'

const { success, model, errors } = await loadDocument('schema.zmodel')
if (!success) throw new Error(errors.join('\n'))
await new TsSchemaGenerator().generate(model, { outDir: '.' })
