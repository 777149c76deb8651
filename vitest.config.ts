import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

const source = (path: string): string => fileURLToPath(new URL(path, import.meta.url))

export default defineConfig({
  // The examples import the package by its name.
  resolve: {
    alias: [
      { find: /^pathwarden$/, replacement: source('index.ts') },
      { find: /^pathwarden\/client$/, replacement: source('client/index.ts') },
      { find: /^pathwarden\/hono$/, replacement: source('client/hono.ts') },
    ],
  },
  test: {
    include: ['test/**/*.test.ts'],
    // These need a registry, or take minutes: `npm run test:package` and `npm run test:long`.
    exclude: ['test/package/**', 'test/long/**'],
    globalSetup: 'test/support/build.ts',
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Without these, the AWS SDK and the CDK CLI would look beyond this machine.
    env: {
      AWS_ACCESS_KEY_ID: 'local',
      AWS_SECRET_ACCESS_KEY: 'local',
      AWS_REGION: 'us-east-1',
      AWS_EC2_METADATA_DISABLED: 'true',
      AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
      CDK_DISABLE_CLI_TELEMETRY: 'true',
    },
  },
})
