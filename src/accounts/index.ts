export { accounts } from './authenticate.ts'
export { hashPassword } from './password.ts'
export { createToken, hashToken } from './token.ts'
