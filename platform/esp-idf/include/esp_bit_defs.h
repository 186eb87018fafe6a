/* Single bits. */
#ifndef FLASHCUT_KIT_ESP_BIT_DEFS_H
#define FLASHCUT_KIT_ESP_BIT_DEFS_H

/* As on the target, BIT() has 32 bits. */
#ifndef BIT
#define BIT(n) (1U << (n))
#endif
#ifndef BIT64
#define BIT64(n) (1ULL << (n))
#endif

#define BIT0 0x00000001
#define BIT1 0x00000002
#define BIT2 0x00000004
#define BIT3 0x00000008
#define BIT4 0x00000010
#define BIT5 0x00000020
#define BIT6 0x00000040
#define BIT7 0x00000080
#define BIT8 0x00000100
#define BIT9 0x00000200
#define BIT10 0x00000400
#define BIT11 0x00000800
#define BIT12 0x00001000
#define BIT13 0x00002000
#define BIT14 0x00004000
#define BIT15 0x00008000
#define BIT16 0x00010000
#define BIT17 0x00020000
#define BIT18 0x00040000
#define BIT19 0x00080000
#define BIT20 0x00100000
#define BIT21 0x00200000
#define BIT22 0x00400000
#define BIT23 0x00800000
#define BIT24 0x01000000
#define BIT25 0x02000000
#define BIT26 0x04000000
#define BIT27 0x08000000
#define BIT28 0x10000000
#define BIT29 0x20000000
#define BIT30 0x40000000
#define BIT31 0x80000000
#define BIT32 BIT64(32)
#define BIT33 BIT64(33)
#define BIT34 BIT64(34)
#define BIT35 BIT64(35)
#define BIT36 BIT64(36)
#define BIT37 BIT64(37)
#define BIT38 BIT64(38)
#define BIT39 BIT64(39)
#define BIT40 BIT64(40)
#define BIT41 BIT64(41)
#define BIT42 BIT64(42)
#define BIT43 BIT64(43)
#define BIT44 BIT64(44)
#define BIT45 BIT64(45)
#define BIT46 BIT64(46)
#define BIT47 BIT64(47)
#define BIT48 BIT64(48)
#define BIT49 BIT64(49)
#define BIT50 BIT64(50)
#define BIT51 BIT64(51)
#define BIT52 BIT64(52)
#define BIT53 BIT64(53)
#define BIT54 BIT64(54)
#define BIT55 BIT64(55)
#define BIT56 BIT64(56)
#define BIT57 BIT64(57)
#define BIT58 BIT64(58)
#define BIT59 BIT64(59)
#define BIT60 BIT64(60)
#define BIT61 BIT64(61)
#define BIT62 BIT64(62)
#define BIT63 BIT64(63)

#endif
